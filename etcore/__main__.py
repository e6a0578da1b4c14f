from etcore.cli import main

main()
