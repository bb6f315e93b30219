title: Learning how vehicles interact
author: the Interaction Compendium contributors
copyright: "2026"
edition: "0.5"  # The version whose package these chapters need.
repository:
  url: ""  # Where the source is published. If it is empty, a GitHub workflow gives its own.
only_build_toc_files: false
exclude_patterns: [_build, ".*"]

execute:
  execute_notebooks: "off"  # papermill has run them.

bibtex_bibfiles: [references.bib]

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_proof
  recursive_update: true
  config:
    autodoc_preserve_defaults: true
    autodoc_typehints: none
    bibtex_reference_style: author_year
    html_theme_options:
      navbar_persistent: []  # Otherwise there are two search bars.
      navigation_with_keys: false
      use_fullscreen_button: false
    language: en
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    strip_signature_backslash: true  # So that labels_ keeps its underscore.
    nb_render_markdown_format: myst
    proof_minimal_theme: true
