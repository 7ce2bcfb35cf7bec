from fitproof.cli.main import main

main()
