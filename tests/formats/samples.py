from pathlib import Path

from dgpjax import examples
from dgpjax.formats.generate import generated_sm

WORKSHOP = Path(examples.__file__).with_name("workshop.json")
TEXTS = {
    ".sm": generated_sm(5, 0, "small"),
    ".mm": Path(__file__).with_name("small.mm").read_text(),
    ".rcp": Path(__file__).with_name("small.rcp").read_text(),
    ".def": Path(__file__).with_name("small.def").read_text(),
    ".json": WORKSHOP.read_text(),
    ".JSON": Path(__file__).with_name("general.json").read_text(),  # version 2
    ".Json": Path(__file__).with_name("staffing.json").read_text(),  # version 3
    ".fjs": Path(__file__).with_name("small.fjs").read_text(),
}


def saved(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
