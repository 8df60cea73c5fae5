title: Continuous Sampling Against Any Process
author: The cspmdp contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, build, dist, ".*", tests, cspmdp, README.md]

bibtex_bibfiles: [chapters/references.bib]

execute:
  # Inline execution lets the prose quote computed numbers, and it has no cache to go stale.
  execute_notebooks: inline
  run_in_temp: true
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: cspmdp.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
  local_extensions:
    cspbook: chapters/_ext
    cspbook.bibliography: chapters/_ext
    cspbook.search: chapters/_ext
  config:
    nb_execution_raise_on_error: true
    nb_eval_name_regex: ".+"
    nb_render_markdown_format: myst
    nb_mime_priority_overrides: [["*", text/markdown, 0]]
    myst_heading_anchors: 0
    exercise_style: solution_follow_exercise
    proof_minimal_theme: true
    bibtex_reference_style: author_year
    bibtex_default_style: author_year_labels
    add_module_names: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    html_context: {default_mode: auto}
    html_static_path: [chapters/_static]
    html_css_files: [book.css, reading/reading.css]
    html_js_files: # the priority puts them before MathJax
      - [reading/equations.js, {defer: defer, priority: 400}]
      - [reading/tables.js, {defer: defer, priority: 400}]
      - [reading/figures.js, {defer: defer, priority: 400}]
      - [reading/overflow.js, {defer: defer, priority: 400}]
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
      home_page_in_toc: true
      show_toc_level: 1
    latex_show_urls: "no"
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      printindex: ""
      figure_align: H
      sphinxsetup: verbatimwithframe=false
      tableofcontents: '\renewcommand{\contentsname}{Contents}\sphinxtableofcontents'
      preamble: |
        \setmonofont{lmmono10-regular.otf}[
          BoldFont=lmmonolt10-bold.otf, ItalicFont=lmmono10-italic.otf]
        \renewcommand{\arraystretch}{1.25}
        % Ragged columns, each wide enough for a long word.
        \newcolumntype{T}{L}
        \setlength{\tymin}{62pt}
        \setcounter{tocdepth}{0}
        \newenvironment{statement}{\par\addvspace{\medskipamount}}{\par\addvspace{\bigskipamount}}
        % An entry's label holds its own brackets.
        \makeatletter\renewcommand{\@biblabel}[1]{\textbf{#1}\hfill}\makeatother
        % The bibliography's page has already begun its chapter.
        \renewenvironment{sphinxthebibliography}[1]
          {\renewcommand{\chapter}[2]{}\begin{thebibliography}{MM}}{\end{thebibliography}}
