import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from srgm_models import MODEL_NAMES
from srgm_report.tasks.settings import schema

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)), {"__name__": "__main__"})
    for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
        assert (page.parent / target).exists(), target


def test_every_model_and_setting_is_documented():
    sections = [
        s for s in vars(schema).values() if isinstance(s, type) and issubclass(s, BaseModel)
    ]
    keys = {field.alias or name for s in sections for name, field in s.model_fields.items()}
    for page, names in (("settings.md", keys), ("models.md", MODEL_NAMES)):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        assert [name for name in names if not re.search(rf"[`.\[]{name}[`\]]", text)] == []
