title: Seasonal food webs
author: The fwlib authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "notebooks/*.py", "data", "fwlib", "tests"]

execute:
  execute_notebooks: force
  raise_on_error: true
  show_tb: true
  stderr_output: error
  timeout: 300

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline]
  local_extensions:
    execution: book/_tools
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    myst_heading_anchors: 3
    nb_merge_streams: true
    # Figures and equations carry the paper's numbers, not Sphinx's.
    numfig: false
