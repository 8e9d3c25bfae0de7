# shellcheck shell=bash disable=SC2154
# Stage 0. With no --corpus-dir, the corpus is downloaded.
prepare_corpus() {
  step local/speechocean762.py ${corpus_dir:+--corpus-dir "$corpus_dir"} data/local/corpus
}
