# shellcheck shell=bash disable=SC2154
# Stage 0.
prepare_corpus() {
  if [[ -z $corpus_dir ]]; then
    echo "error: the erj recipe needs a corpus. Give --corpus-dir DIR, the folder with ERJ's wav/ and doc/." >&2
    exit 1
  fi
  step local/erj.py "$corpus_dir" data/local/corpus
}
