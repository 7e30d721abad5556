from shoal._cli.main import main

main()
