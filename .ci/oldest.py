"""Print pip's constraints for the oldest version of each library that setup.cfg allows."""

import configparser
import re
from pathlib import Path

setup = configparser.ConfigParser()
setup.read(Path(__file__).parents[1] / "setup.cfg", encoding="utf-8")
extras = setup["options.extras_require"]
wanted = "\n".join([setup["options"]["install_requires"], extras["cluster"], extras["excel"]])
for requirement in wanted.split():
    if not (found := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
        raise SystemExit(f"setup.cfg gives no lower bound for {requirement}")
    print(f"{found[1]}=={found[2]}")
