# shellcheck shell=bash
# Sourced by egs/stages.sh.

# The demo makes native and mother-tongue speech too, so that stage 9 runs every method.
: "${methods_native_dir:=data/local/demo}" "${methods_l1_dir:=data/local/demo/l1}"

prepare_corpus() {
  step local/make_demo.py data/local/demo
  step local/erj.py data/local/demo data/local/corpus
}
