#!/usr/bin/env python
from coordcell.cli import main

if __name__ == "__main__":
    main()
