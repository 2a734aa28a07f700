"""The docs' `gtoc11`. It hands its arguments to the test, whose process has the kernels loaded."""

import json
import os
import socket
import sys

if __name__ == "__main__":
    with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as test:
        with test.makefile("w") as request:
            print(json.dumps([os.getcwd(), sys.argv[2:]]), file=request)
        print(json.load(test.makefile()), end="")
