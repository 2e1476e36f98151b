from wsc.cli import main

main()
