# The configuration of the shipped book. A user's paper derives its own from it.
title: Weighting and combining stock assessment models
author: The ensemble-book developers
copyright: ""
only_build_toc_files: true

# papermill has executed the notebooks already.
execute:
  execute_notebooks: "off"

# Not linkify or substitution, which would read meaning into names from data.
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, smartquotes]

latex:
  use_jupyterbook_latex: false

bibtex_bibfiles: [book/references.bib]

sphinx:
  config:
    # In place of Jupyter Book's own list, some of which would load scripts from the network.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_external_toc
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinxcontrib.bibtex
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - ensemble_lib.publishing.sphinx_site
    language: en
    # MyST's own smart quotes leave escaped text alone. Sphinx's would turn a--b into a dash.
    smartquotes: false
    numfig_format: {figure: Figure %s, table: Table %s, code-block: Listing %s, section: Section %s}
    bibtex_default_style: family_first
    bibtex_reference_style: round_brackets
    bibtex_tooltips: false
    # "$10 million, or $2" is money, and $$ may stand within a paragraph.
    myst_dmath_allow_space: false
    myst_dmath_allow_digits: false
    myst_dmath_double_inline: true
    mathjax_path: tex-svg-full.js
    mathjax3_config:
      # The menu and the assistive tools would be fetched from the network.
      options: {ignoreHtmlClass: ".*", enableMenu: false}
    html_copy_source: false
    html_show_copyright: false
    html_use_index: false
    html_domain_indices: false
    html_theme_options:
      navbar_persistent: []
      footer_content_items: []
      use_download_button: false
      use_fullscreen_button: false
    default_role: literal
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_mock_imports: [dask, distributed]
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    python_use_unqualified_type_names: true
    toc_object_entries: false
