from forecomb.cli import main

main()
