# A folder's local.mk lists its pages: man_MANS += docs/man/NAME.N, made from docs/man/NAME.N.scd.
docs/man/%: docs/man/%.scd
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SCDOC) <$< >$@.tmp && mv $@.tmp $@

man_MANS += docs/man/sribo-scenario.5

CLEANFILES += $(man_MANS)
EXTRA_DIST += docs
# As in the source tree, so that the links between them work.
doc_DATA = README.md
guidesdir = $(docdir)/docs
guides_DATA = $(wildcard $(srcdir)/docs/*.md $(srcdir)/docs/*.png $(srcdir)/docs/*.svg)
