import sys

from taxishare._cli.main import main

sys.exit(main())
