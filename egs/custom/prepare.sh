# shellcheck shell=bash disable=SC2154
# Stage 0.
prepare_corpus() {
  if [[ -z $corpus_dir ]]; then
    echo "error: the custom recipe needs a corpus. Give --corpus-dir DIR, the folder with your recordings." >&2
    exit 1
  fi
  step local/custom.py "$corpus_dir" data/local/corpus
}
