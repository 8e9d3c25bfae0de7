"""Chooses the packages of the small installation. The rest is in pyproject.toml."""

from setuptools import find_packages, setup

code = find_packages(include=["l2asr", "l2asr.*"], exclude=["l2asr._recipe", "l2asr._recipe.*"])
setup(packages=[*code, "l2asr._recipes.conf.defaults"])  # the commands' --set and --config need the defaults
