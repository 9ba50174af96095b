from mzidtui.cli.main import main

main()
