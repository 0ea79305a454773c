__version__ = "0.1.0"

# Every file that cfgen writes carries this, and only such files are ever replaced.
STAMP = f"Written by cfgen {__version__}"
