from fsim.cli import main

main()
