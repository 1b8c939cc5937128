from tests.stress.running import main

main()
