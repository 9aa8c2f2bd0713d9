"""Start an installed `dgpjax app`, and fetch its page and all that the page loads.

python scripts/checks/app_serves.py PATH/TO/bin/dgpjax
"""

import re
import subprocess
import sys
import tempfile
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener


def main() -> None:
    with tempfile.TemporaryDirectory() as data:
        command = [sys.executable, "-u", sys.argv[1], "app", "--no-browser", "--data", data]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
            try:
                assert app.stdout
                address = next(found[0] for line in app.stdout if (found := re.search(r"http://127\S+", line)))
                fetch = build_opener(ProxyHandler({})).open
                page = fetch(address, timeout=60).read().decode()
                files = re.findall(r'<(?:script|link)[^>]* (?:src|href)="(?!data:)([^"]+)"', page)
                if not files or not all(fetch(urljoin(address, file), timeout=60).read() for file in files):
                    sys.exit("the page lacks its scripts or styles")
                print(f"The app serves its page and {len(files)} files that it loads.")
            finally:
                app.terminate()


if __name__ == "__main__":
    main()
