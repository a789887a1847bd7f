from coordcell.cli import main

main()
