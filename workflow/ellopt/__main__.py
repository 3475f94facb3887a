import gc
import sys

gc.set_threshold(100_000)  # most objects are those of imports, and stay

try:
    from ellopt.cli.main import main
except KeyboardInterrupt:
    sys.exit(130)

main(sys.argv[1:])
