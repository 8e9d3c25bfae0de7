# shellcheck shell=bash disable=SC2154
# Stage 10's neural systems; see docs/neural.md.

# Trains exp/neural on the front end's tree and alignments. Options after `--` go to steps/encode.py.
train_network() {
  local options copy set speech=()
  read_flags options "$@"
  local encode=(step steps/encode.py ${options[@]+"${options[@]}"})
  for ((copy = 0; copy <= neural_copies; copy++)); do
    "${encode[@]}" --copy "$copy" data/train "feats/encoded/train$copy"
    speech+=(--feats "feats/encoded/train$copy")
  done
  for set in "${decoded_sets[@]}"; do
    "${encode[@]}" "data/$set" "feats/encoded/$set"
  done
  if $neural_native && [[ -n $methods_native_dir ]]; then
    prepare_native
    "${encode[@]}" --copy 1 data/native/train feats/encoded/native
    speech+=(--native-feats feats/encoded/native --native-lang data/lang_native)
  fi
  step steps/train_network.py "${speech[@]}" --ali-feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" \
    --graph "exp/$base/graph" --out exp/neural
}

# Decodes with the network into exp/SYSTEM, and draws N-best lists. Options after `--` go to steps/make_nbest.py.
draw_neural_nbest() {
  local system graph lang lm options set
  read_flags "system graph lang lm options" "$@"
  for set in "${decoded_sets[@]}"; do
    step steps/decode.py --sections neural --feats "feats/encoded/$set" --graph "$graph" --model exp/neural \
      --out "exp/$system/decode_$set"
  done
  draw_nbest --feats feats/encoded --decoded "exp/$system" --lm "$lm" --out "exp/$system" \
    -- --section neural --model exp/neural --lang "$lang" "${options[@]}"
}

neural_systems() {
  local usable general=()
  usable=$("$python" "$root/utils/usable_pretrained.py" data/local/corpus)
  if [[ $usable == *moonshine* ]]; then
    train_network
  else
    train_network -- --other-language
  fi
  decode_and_score --system neural --baseline "$base" --feats feats/encoded --graph "exp/$base/graph" \
    --model exp/neural --sections neural

  if $general_enabled && [[ $usable == *trigram* ]]; then
    step steps/train_general_lm.py --corpus data/local/corpus --dictionary data/local/dict --out data/lm_general
    general=(--general-lm data/lm_general)
  elif $general_enabled && [[ $usable && $L2ASR_MODE == run ]]; then
    echo "  general is skipped: its language model comes with pocketsphinx, which is not installed" >&2
  fi
  if $best_rescore; then
    draw_neural_nbest --system neural_rescored --graph exp/trigram/graph --lang "$base_lang" --lm data/lm_rescoring \
      -- --rescoring-lms data/lm_rescoring ${general[@]+"${general[@]}"}
    rescore --system neural_rescored --baseline neural --nbest exp/neural_rescored
  fi
  if ((${#general[@]})); then
    step steps/prepare_general_lang.py --lang "$base_lang" --lm data/lm_general --out data/lang_general
    step steps/make_graph.py --lang data/lang_general --lm data/lm_general --model "exp/$base" --out exp/general/graph
    draw_neural_nbest --system general --graph exp/general/graph --lang data/lang_general --lm data/lm_general \
      -- "${general[@]}"
    rescore --system general --baseline neural --nbest exp/general -- --lm-condition general
  fi
}
