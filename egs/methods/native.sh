# shellcheck shell=bash disable=SC2154
# What the methods that start from native speech share.

# Each takes the name of what needs the corpus, and fails, with a line that says why, if that must be skipped.
has_native_corpus() { has_corpus "$methods_native_dir" --native-corpus-dir "$1"; }
has_l1_corpus() { has_corpus "$methods_l1_dir" --l1-corpus-dir "$1"; }
has_native_network() { $neural_enabled && $neural_native_only && $neural_papers && [[ -n $methods_native_dir ]]; }

# has_corpus DIR OPTION METHOD
has_corpus() {
  local reason="give its corpus with $2"
  if [[ -n $1 ]]; then
    [[ -f data/train/feats.scp ]] || return 0
    reason="the learners' speech came as features, which another corpus's cannot be made to match"
  fi
  [[ $L2ASR_MODE != run ]] || echo "  $3 is skipped: $reason" >&2
  return 1
}

# is_due NAME: succeeds the first time, and once more if that was only a survey, as in a study not asked for.
is_due() {
  local mark=walked_$1
  [[ -z ${!mark:-} || (${!mark} == survey && $L2ASR_MODE != survey) ]] || return 1
  printf -v "$mark" %s "$L2ASR_MODE"
}

# Once a run: makes data/native and data/lang_native.
prepare_native() {
  is_due native_data || return 0
  step local/native.py "$methods_native_dir" data/local/native
  step steps/check_data.py --training data/local/native/train data/native/train
  step steps/check_data.py data/local/native/test data/native/test
  step steps/extend_lang.py --data data/native/train --data data/native/test --lang data/lang --out data/lang_native
}

# Once a run: trains exp/native_mono and exp/native on plain deltas.
# data/lang_native has the phone table of data/lang, so the models serve with either.
train_native_models() {
  is_due native_models || return 0
  prepare_native
  local set
  for set in train test; do
    step steps/make_mfcc.py "data/native/$set" "feats/native_mfcc/$set"
    step steps/add_deltas.py "feats/native_mfcc/$set" "feats/native/$set"
  done
  step steps/train_mono.py --feats feats/native/train --lang data/lang_native --out exp/native_mono
  step steps/train_deltas.py --feats feats/native/train --lang data/lang_native --ali exp/native_mono --out exp/native
  step steps/make_graph.py --lang data/lang --lm data/lm --model exp/native --out exp/native/graph
}

# Once a run: also tests exp/native on the learners.
train_native() {
  is_due native || return 0
  train_native_models
  decode_and_score --system native --baseline "" --feats feats/deltas --graph exp/native/graph --model exp/native \
    --sections tri
}

# Once a run: makes data/l1/train and data/lang_l1.
prepare_l1() {
  is_due l1_data || return 0
  step local/l1.py "$methods_l1_dir" data/local/l1
  step steps/check_data.py --training data/local/l1/train data/l1/train
  step steps/prepare_dict.py data/local/l1 data/local/dict_l1
  step steps/prepare_lang.py data/local/dict_l1 data/lang_l1
}

# Once a run: trains exp/l1_mono and exp/l1 on plain deltas of the mother tongue, in its own phones (data/lang_l1).
train_l1() {
  is_due l1 || return 0
  prepare_l1
  step steps/make_mfcc.py data/l1/train feats/l1_mfcc/train
  step steps/add_deltas.py feats/l1_mfcc/train feats/l1/train
  step steps/train_mono.py --feats feats/l1/train --lang data/lang_l1 --out exp/l1_mono
  step steps/train_deltas.py --feats feats/l1/train --lang data/lang_l1 --ali exp/l1_mono --out exp/l1
}
