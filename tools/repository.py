"""Everything that follows from the repository's address in _config.yml."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.chapters import BuildError


@dataclass(frozen=True)
class Repository:
    """A repository on GitHub, whose branch gh-pages holds the built site."""

    owner: str
    name: str

    @classmethod
    def of(cls, config: dict[str, Any]) -> "Repository | None":
        """Read the setting, which may be empty."""
        if not (url := config.get("repository", {}).get("url")):
            return None
        match = re.fullmatch(r"https://github\.com/([\w-]+)/([\w.-]+?)(?:\.git)?/?", str(url))
        if match is None:
            raise BuildError(
                f"In _config.yml, repository.url must read https://github.com/<owner>/<name>, or "
                f"be empty. It is {url!r}."
            )
        return cls(match[1], match[2])

    @property
    def url(self) -> str:
        """The address of the code."""
        return f"https://github.com/{self.owner}/{self.name}"

    @property
    def site(self) -> str:
        """The address of the book."""
        host = f"{self.owner.lower()}.github.io"
        return f"https://{host}/" if self.name.lower() == host else f"https://{host}/{self.name}/"

    @property
    def requirement(self) -> str:
        """What to ask pip for."""
        return f"sslib @ git+{self.url}"

    def add_buttons(self, config: dict[str, Any]) -> None:
        """Point the launch buttons at the site's own downloads, which install the library."""
        config["repository"] = {"url": self.url, "branch": "gh-pages", "path_to_book": "_sources"}
        config["html"] |= {"use_repository_button": True, "use_issues_button": True}
        config["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        }

    def add_binder_files(self, html: Path) -> None:
        """Tell Binder what to install."""
        (html / "binder").mkdir()
        (html / "binder" / "requirements.txt").write_text(f"{self.requirement}\n")
        (html / "binder" / "runtime.txt").write_text("python-3.11\n")
