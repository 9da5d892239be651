title: Estimating (S,s) Models of Sticky Prices
author: the sslib developers
copyright: "2026"

# Set this to https://github.com/<owner>/<name>, and `run.py book` adds the buttons for GitHub, Colab
# and Binder.
repository:
  url: ""

only_build_toc_files: true
exclude_patterns:
  [.venv, .*, _build, benchmarks, data, sslib, tests, tools, notebooks/assignments, "notebooks/**.py", "**.ipynb_checkpoints"]

# For a plain `jupyter-book build .`. `run.py book` runs the chapters itself and turns this off.
execute:
  execute_notebooks: force
  timeout: 900

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

launch_buttons:
  binderhub_url: ""
  colab_url: ""

bibtex_bibfiles: [book/references.bib]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: book.tex

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon]
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    html_css_files: [book.css]
    html_js_files: [drawer.js, ledger.js]
    html_static_path: [book/_static]
    # Without this the phone menu is dead and search shows twice.
    html_theme_options: {navbar_persistent: []}
    latex_elements:
      extraclassoptions: openany,oneside
      fncychap: ""
      fvset: \fvset{fontsize=\footnotesize}
      # Long names in a table's narrow column break after an underscore, or they would be cut off.
      preamble: >-
        \usepackage{adjustbox} \setlength{\tymin}{100pt}
        \renewcommand{\_}{\textunderscore\allowbreak}
      secnumdepth: \setcounter{secnumdepth}{1}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      sphinxsetup: verbatimforcewraps=true
    latex_toplevel_sectioning: chapter
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_merge_streams: true
    nb_render_markdown_format: myst
