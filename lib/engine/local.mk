noinst_LIBRARIES += lib/libengine.a
lib_libengine_a_SOURCES = lib/engine/engine.h lib/engine/estimate.c lib/engine/estimate.h \
	lib/engine/settings.c lib/engine/settings.h
ENGINE_LIBS = lib/libengine.a $(BASE_LIBS)
