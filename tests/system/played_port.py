"""A serial device that a test plays on a pseudo-terminal."""
import contextlib
import os
import select
import termios
import threading
import tty


@contextlib.contextmanager
def played_port(speak):
    """Yields a port that carries speak(speed, all that was written to it) 20 times a second."""
    far, near = os.openpty()
    tty.setraw(near)
    os.set_blocking(far, False)
    heard, done = bytearray(), threading.Event()

    def play():
        while not done.wait(0.05):
            if select.select([far], [], [], 0)[0]:
                heard.extend(os.read(far, 4096))
            with contextlib.suppress(BlockingIOError):
                os.write(far, speak(termios.tcgetattr(far)[5], heard))

    player = threading.Thread(target=play)
    player.start()
    try:
        yield os.ttyname(near), heard
    finally:
        done.set()
        player.join()
        os.close(far)
        os.close(near)
