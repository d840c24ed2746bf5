AC_PREREQ([2.69])
AC_INIT([sribo], [0.1.0])
AC_CONFIG_SRCDIR([lib/engine/engine.h])
AC_CONFIG_AUX_DIR([.autotools])
AC_CONFIG_MACRO_DIRS([.autotools])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC

AC_CACHE_CHECK([whether $CC is GCC 16 or later, or another C23 compiler], [sribo_cv_c23], [
	user_cflags=$CFLAGS
	CFLAGS="-std=c23 $CFLAGS"
	AC_COMPILE_IFELSE([AC_LANG_SOURCE([[
		#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ < 16
		#error GCC is too old
		#endif
		constexpr long standard = __STDC_VERSION__;
		static_assert(standard >= 202311L);
	]])], [sribo_cv_c23=yes], [sribo_cv_c23=no])
	CFLAGS=$user_cflags])
AS_IF([test "$sribo_cv_c23" = no], [AC_MSG_ERROR([Sribo is written in C23 and needs GCC 16 or later.
The compiler is: $($CC --version 2>&1 | head -n 1)
Put GCC 16 first on PATH, or name it: CC=gcc-16. See docs/install.md.])])

AC_PROG_SED
AC_PROG_MKDIR_P
AC_SYS_LARGEFILE
AM_PROG_AR
: "${AR_FLAGS:=cr}" "${ARFLAGS:=cr}"
AC_SUBST([ARFLAGS])
LT_INIT([disable-static])

m4_ifndef([PKG_CHECK_MODULES], [m4_fatal([pkg.m4 is missing: install the Debian package pkg-config])])
PKG_PROG_PKG_CONFIG
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing: install the Debian package pkg-config])])

dnl Everything missing is named at once, so that one apt-get mends it.
missing=
AC_DEFUN([SRIBO_LIBRARY], [PKG_CHECK_MODULES([$1], [$2], [], [missing="$missing $3"])])
AC_DEFUN([SRIBO_PROGRAM], [AC_PATH_PROG([$1], [$2])
	AS_IF([test -z "$$1"], [missing="$missing $3"])])

SRIBO_LIBRARY([ZMQ], [libzmq >= 4.3], [libzmq3-dev])
SRIBO_LIBRARY([PROTOBUF_C], [libprotobuf-c >= 1.3], [libprotobuf-c-dev])
SRIBO_LIBRARY([UV], [libuv >= 1.40], [libuv1-dev])
SRIBO_LIBRARY([LAPACKE], [lapacke], [liblapacke-dev])
SRIBO_LIBRARY([BLAS], [blas], [libblas-dev])
SRIBO_LIBRARY([CHECK], [check >= 0.15], [check])
SRIBO_LIBRARY([INIH], [inih], [libinih-dev])
SRIBO_LIBRARY([JANSSON], [jansson], [libjansson-dev])
SRIBO_LIBRARY([SODIUM], [libsodium], [libsodium-dev])
SRIBO_LIBRARY([SYSTEMD], [libsystemd], [libsystemd-dev])
SRIBO_LIBRARY([NCURSES], [ncursesw], [libncurses-dev])
AC_CHECK_LIB([csv], [csv_init], [AC_SUBST([CSV_LIBS], [-lcsv])], [missing="$missing libcsv-dev"])
SRIBO_PROGRAM([PROTOC_C], [protoc-c], [protobuf-c-compiler])
SRIBO_PROGRAM([PROTOC], [protoc], [protobuf-compiler])
SRIBO_PROGRAM([SCDOC], [scdoc], [scdoc])
AS_IF([test -n "$missing"], [AC_MSG_ERROR([some dependencies are missing; on Debian: apt-get install$missing])])

dnl Debian's Python packages belong to /usr/bin/python3, which may not be first on PATH.
AC_PATH_PROG([PYTHON], [python3], [python3], [/usr/bin:$PATH])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [turn compiler warnings into errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_CONFIG_HEADERS([build-config.h])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
