cbmbridged(1)

# NAME

cbmbridged - the daemon that owns a cbmbridge adapter

# SYNOPSIS

@HELP@

# DESCRIPTION

The daemon lets several programs share one adapter. With *--sim* or *--emu* it serves the bench, which is a set of
simulated devices. It stays in the foreground, and writes its messages to standard error.

SIGINT or SIGTERM ends it. It first cancels the running jobs, releases all lines, and saves the bench's changed
disks and tapes.

To have systemd start it when a client connects:

	systemctl --user enable --now cbmbridged.socket

# ENVIRONMENT

*CBMBRIDGE_SOCKET*
	Where to listen, if *--socket* is not given. The default is _$XDG_RUNTIME_DIR/cbmbridge.sock_, or
	_~/.cbmbridge.sock_ if that variable is not set.

# SEE ALSO

*cbmbridge*(1), and the protocol in _/usr/share/doc/cbmbridge/docs/rpc.md_.
