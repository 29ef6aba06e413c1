"""Runs a command on a pseudo-terminal, whose keyboard and screen are our stdin and stdout."""

import fcntl
import os
import pty
import select
import struct
import sys
import termios

pid, terminal = pty.fork()
if pid == 0:
    fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 100, 0, 0))
    os.execvp(sys.argv[1], sys.argv[1:])

while True:
    source = select.select([0, terminal], [], [])[0][0]
    try:
        data = os.read(source, 65536)
    except OSError:  # Linux reports the end of a terminal as EIO.
        data = b""
    if not data:
        break
    destination = terminal if source == 0 else 1
    while data:
        data = data[os.write(destination, data) :]

if source == 0:
    os.close(terminal)
status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
sys.exit(128 - status if status < 0 else status)
