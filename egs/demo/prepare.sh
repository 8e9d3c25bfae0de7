# shellcheck shell=bash
# Sourced by egs/stages.sh.

prepare_corpus() {
  step local/make_demo.py data/local/demo
  step local/erj.py data/local/demo data/local/corpus
}
