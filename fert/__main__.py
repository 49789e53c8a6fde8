from fert.cli import start

start()
