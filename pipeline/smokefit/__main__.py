from smokefit.cli import main

main()
