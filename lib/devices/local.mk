include lib/serial/local.mk
