from dgpjax.cli.main import run

run()
