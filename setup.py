"""Puts the recipe folders into the wheel, as data of l2asr. The rest is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

RECIPE_FOLDERS = ("conf", "egs", "local", "steps", "utils")


class BuildWithRecipes(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        target = Path(self.build_lib, "l2asr", "_recipes")
        shutil.rmtree(target, ignore_errors=True)
        for folder in RECIPE_FOLDERS:
            shutil.copytree(folder, target / folder, ignore=shutil.ignore_patterns("__pycache__"))


setup(cmdclass={"build_py": BuildWithRecipes})
