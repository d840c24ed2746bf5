# Debian's Python looks here when the prefix is /usr. Elsewhere, pip is the way to install the package.
pythondir = $(prefix)/lib/python3/dist-packages
sribopythondir = $(pythondir)/sribo
dist_sribopython_DATA = \
	clients/python/sribo/__init__.py clients/python/sribo/_bridge.py clients/python/sribo/_channel.py \
	clients/python/sribo/_client.py clients/python/sribo/_errors.py clients/python/sribo/_feeder.py \
	clients/python/sribo/_keys.py clients/python/sribo/_ros.py clients/python/sribo/_safety.py \
	clients/python/sribo/_messages.py clients/python/sribo/_requester.py clients/python/sribo/_schema.py \
	clients/python/sribo/_subscriber.py clients/python/sribo/_types.py clients/python/sribo/py.typed \
	clients/python/sribo/ros.py clients/python/sribo/schema.binpb

bin_SCRIPTS += clients/python/sribo-ros
clients/python/sribo-ros: clients/python/sribo-ros.in Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && \
		$(SED) -e 's|@PYTHON[@]|$(PYTHON)|' -e 's|@pythondir[@]|$(pythondir)|' $< >$@ && chmod +x $@

# The compiled schema is kept with the sources, so that pip needs no protoc. A test fails if it is out of date.
.PHONY: python-schema
python-schema:
	$(PROTOC) -I$(srcdir)/proto --descriptor_set_out=$(srcdir)/clients/python/sribo/schema.binpb sribo.proto

EXTRA_DIST += clients/python/pyproject.toml clients/python/setup.cfg clients/python/COLCON_IGNORE \
	clients/python/sribo-ros.in
# colcon builds the ROS 2 packages, which hold this one too.
EXTRA_DIST += clients/ros2
CLEANFILES += clients/python/sribo-ros
man_MANS += docs/man/sribo-ros.1
