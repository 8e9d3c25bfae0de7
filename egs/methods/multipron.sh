# shellcheck shell=bash disable=SC2154
# Kim, Oh and Kim 2010: pronunciation variants, pruned by their confusability. See docs/multipron.md.

# in_both_conditions NAME FUNCTION: calls it for the learner-trained front end, then for the native model. It sees
# the $prefix of the row's name; the baseline $first_pass, with its $first_feats, $first_lang and $first_like; and
# $listening, the inputs of a step that recognises phonemes in the learners' training speech. word_hmm uses it too.
in_both_conditions() {
  local prefix='' first_pass=$base first_feats=$feats first_lang=$lang first_like=$base
  local listening=("$feats/train" "$lang" exp/front_end_mono exp/front_end_mono exp/phoneme_stats)
  "$2"

  has_corpus "$methods_native_dir" --native-corpus-dir "native_$1" || return 0
  train_native
  if is_due native_listening; then
    step steps/align.py feats/deltas/train data/lang exp/native_mono exp/native_phonemes_ali
    step steps/make_phoneme_graph.py feats/native/train data/lang_native exp/native_mono exp/native_phonemes
  fi
  prefix=native_ first_pass=native first_feats=feats/deltas first_lang=data/lang first_like=tri
  listening=(feats/deltas/train data/lang exp/native_phonemes_ali exp/native_mono exp/native_phonemes)
  "$2"
}

# Sets $heard, the option that gives the learned rules to a step.
hear_variants() {
  heard=()
  $multipron_learn_rules || return 0
  heard=(--heard "exp/${prefix}multipron/heard")
  if is_due "${prefix}heard"; then
    step steps/recognise_phoneme_lists.py "${listening[@]}" "${heard[1]}"
  fi
}

multipron_system() {
  local name=${prefix}multipron heard
  hear_variants
  step steps/add_variants.py ${heard[@]+"${heard[@]}"} "$first_lang" "data/lang_$name"
  step steps/make_graph.py "data/lang_$name" data/lm "exp/$first_pass" "exp/$name/graph"
  decode_and_score "$name" "$first_pass" "$first_feats" "exp/$name/graph" "exp/$first_pass" "$first_like"
}

multipron_table() {
  local options=(--like "$first_like") heard
  hear_variants
  if [[ $prefix ]]; then
    options+=(--native-train feats/native/train --native-test feats/native/test --native-lang data/lang_native)
  fi
  step steps/study_multipron.py ${heard[@]+"${heard[@]}"} "${options[@]}" \
    "$first_feats/dev" "$first_lang" data/lm "exp/$first_pass" "exp/studies/${prefix}multipron"
}

method_multipron() {
  in_both_conditions multipron multipron_system
}

study_multipron() {
  in_both_conditions multipron multipron_table
}
