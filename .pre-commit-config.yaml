# The tools come from the active environment, at the versions in .ci/requirements.txt, so a commit
# and CI cannot disagree.
exclude: ^tests/data/
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --force-exclude
        language: system
        types_or: [python, pyi]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: ruff format --diff --force-exclude
        language: system
        types_or: [python, pyi, markdown]
        require_serial: true
      - id: clang-format
        name: clang-format
        entry: clang-format --dry-run --Werror
        language: system
        files: \.(c|h|cpp|hpp)$
      - id: import-layers
        name: import layers
        entry: env PYTHONPATH=python lint-imports --no-cache
        language: system
        files: ^(python/|pyproject\.toml$)
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(python/|pyproject\.toml$)
        pass_filenames: false
      - id: workflows
        name: workflow schema
        entry: check-jsonschema --builtin-schema vendor.github-workflows
        language: system
        files: ^\.github/workflows/
