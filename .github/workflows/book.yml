name: Test and publish

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    env:
      CSPMDP_PDF: "1"
      CSPMDP_SITE: ${{ vars.CSPMDP_SITE }}  # needed only for an address other than OWNER.github.io
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v6
        with:
          name: notebooks
          path: _build/html/downloads/*.zip
          if-no-files-found: error

  newest-python:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
          cache: pip
      - run: make test

  publish:
    if: github.event_name != 'pull_request' && github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    needs: [test, newest-python]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: write  # for the branch of notebooks
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v7
        with:
          name: notebooks
          path: bundle
      # The site goes first, since the notebooks install the wheel from it.
      - id: deploy
        uses: actions/deploy-pages@v5
      - run: bash .ci/push-notebooks bundle/*.zip
