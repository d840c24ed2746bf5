# Below the prefix, like everything else. systemd and udev search these under /usr and /usr/local.
systemdunitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d
udevrulesdir = $(prefix)/lib/udev/rules.d

nodist_systemdunit_DATA = systemd/sribod.service systemd/sribo-wait.service
dist_sysusers_DATA = systemd/sribo.conf
dist_udevrules_DATA = systemd/70-sribo.rules

systemd/%.service: systemd/%.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SED) -e 's|@bindir[@]|$(bindir)|g' -e 's|@sysconfdir[@]|$(sysconfdir)|g' $< >$@

EXTRA_DIST += systemd/sribod.service.in systemd/sribo-wait.service.in
CLEANFILES += $(nodist_systemdunit_DATA)

# Not as the configuration itself: every drone needs an id and ports of its own.
pkgdata_DATA = daemon/sribod.conf.example
