"""Sphinx's settings. `build.py` gathers the pages that they apply to."""

from mesa_contagion.version import __version__

project = "mesa_contagion"
author = copyright = "the mesa_contagion contributors"
release = __version__

extensions = [
    "docs.site.docstrings",
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
]
exclude_patterns = ["notebooks"]  # these are for downloading

myst_heading_anchors = 4  # so that links to headings work as they do in the repository
nb_execution_mode = "off"  # `notebooks.py` has run them
nb_merge_streams = True

autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autosummary_generate = False
napoleon_numpy_docstring = False
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = False
copybutton_exclude = ".linenos, .gp, .go"  # prompts and output
copybutton_selector = "div:not(.output) > div.highlight pre"
