# shellcheck shell=bash disable=SC2154
# Stage 0.
prepare_corpus() {
  if [[ -z $corpus_dir ]]; then
    echo "error: the l2arctic recipe needs a corpus. Give --corpus-dir DIR, the folder with a subfolder for each speaker." >&2
    exit 1
  fi
  step local/l2arctic.py "$corpus_dir" data/local/corpus
}
