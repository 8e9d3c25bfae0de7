# shellcheck shell=bash disable=SC2154
# Stage 10's neural systems; see docs/neural.md.

# The options that give a training step the encoded speech.
encoded_speech=() encoded_native=()
# The option that names the general language model, if there is one.
general_lm=()

# Trains exp/neural on the front end's tree and alignments. Options after `--` go to steps/encode.py.
train_network() {
  local options copy set
  read_flags options "$@"
  local encode=(step steps/encode.py ${options[@]+"${options[@]}"})
  for ((copy = 0; copy <= neural_copies; copy++)); do
    "${encode[@]}" --copy "$copy" data/train "feats/encoded/train$copy"
    encoded_speech+=(--feats "feats/encoded/train$copy")
  done
  for set in "${decoded_sets[@]}"; do
    "${encode[@]}" "data/$set" "feats/encoded/$set"
  done
  if $neural_native && [[ -n $methods_native_dir ]]; then
    prepare_native
    "${encode[@]}" --copy 1 data/native/train feats/encoded/native
    encoded_native=(--native-feats feats/encoded/native --native-lang data/lang_native)
  fi
  step steps/train_network.py "${encoded_speech[@]}" ${encoded_native[@]+"${encoded_native[@]}"} \
    --ali-feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" --graph "exp/$base/graph" --out exp/neural
}

# Trains and measures exp/scorer, if the corpus has experts' scores.
train_scorer() {
  local set sets=() rated=(--ratings data/local/ratings --lang "$base_lang")
  step local/ratings.py --source "$(corpus_source)" --corpus data/local/corpus --dictionary data/local/dict \
    --out data/local/ratings
  [[ -f data/local/ratings/ratings.json ]] || return 0
  step steps/train_listeners.py "${encoded_speech[@]}" ${encoded_native[@]+"${encoded_native[@]}"} "${rated[@]}" \
    --model exp/neural --out exp/listeners
  step steps/train_scorer.py "${encoded_speech[@]}" "${rated[@]}" --listeners exp/listeners --out exp/scorer
  for set in "${decoded_sets[@]}"; do
    sets+=(--data "data/$set" --feats "feats/encoded/$set")
  done
  step steps/score_pronunciation.py "${sets[@]}" "${rated[@]}" --corpus data/local/corpus --model exp/neural \
    --scorer exp/scorer --out exp/scorer/score
}

# Decodes with a network into exp/SYSTEM, and draws N-best lists. Options after `--` go to steps/make_nbest.py.
draw_neural_nbest() {
  local system model feats graph lang lm options set
  read_flags "system model feats graph lang lm options" "$@"
  for set in "${decoded_sets[@]}"; do
    step steps/decode.py --sections neural --feats "$feats/$set" --graph "$graph" --model "$model" \
      --out "exp/$system/decode_$set"
  done
  draw_nbest --feats "$feats" --decoded "exp/$system" --lm "$lm" --out "exp/$system" \
    -- --section neural --model "$model" --lang "$lang" "${options[@]}"
}

# A network's systems with a second pass: --rescored, and --general if there is a general language model.
second_pass_systems() {
  local rescored general rescored_baseline general_baseline model feats
  read_flags "rescored general rescored_baseline general_baseline model feats" "$@"
  if $best_rescore; then
    draw_neural_nbest --system "$rescored" --model "$model" --feats "$feats" --graph exp/trigram/graph \
      --lang "$base_lang" --lm data/lm_rescoring -- --rescoring-lms data/lm_rescoring ${general_lm[@]+"${general_lm[@]}"}
    rescore --system "$rescored" --baseline "$rescored_baseline" --nbest "exp/$rescored"
  fi
  if ((${#general_lm[@]})); then
    draw_neural_nbest --system "$general" --model "$model" --feats "$feats" --graph exp/general/graph \
      --lang data/lang_general --lm data/lm_general -- "${general_lm[@]}"
    rescore --system "$general" --baseline "$general_baseline" --nbest "exp/$general" \
      -- --lm-condition general --decoder-factor "$general_decoder_factor"
  fi
}

# Trains exp/adapters, and then exp/tuned_neural from exp/neural; see docs/tuning.md.
tune_moonshine() {
  local copy set copies=() speech=(--data data/train --word-times exp/word_times/train)
  local aligner=(--model exp/neural --lang "$base_lang")
  step steps/time_words.py --feats feats/encoded/train0 "${aligner[@]}" --out exp/word_times/train
  if [[ -n $methods_native_dir && $tuning_native_share != 0.0 ]]; then
    prepare_native
    step steps/encode.py --copy 1 data/native/train feats/encoded/native
    step steps/time_words.py --feats feats/encoded/native "${aligner[@]}" --out exp/word_times/native
    speech+=(--native-data data/native/train --native-word-times exp/word_times/native)
  fi
  for ((copy = 0; copy < tuning_epochs; copy++)); do
    step steps/copy_speech.py --copy "$copy" "${speech[@]}" --out "feats/tuning/copy$copy"
    copies+=(--feats "feats/tuning/copy$copy")
  done
  step steps/train_adapters.py "${copies[@]}" exp/adapters

  copies=()
  for ((copy = tuning_epochs; copy < tuning_epochs + tuned_network_copies; copy++)); do
    step steps/copy_speech.py --copy "$copy" "${speech[@]}" --adapters exp/adapters --out "feats/tuned/copy$copy"
    copies+=(--feats "feats/tuned/copy$copy")
  done
  step steps/tune_network.py "${copies[@]}" "${aligner[@]}" --graph "exp/$base/graph" --out exp/tuned_neural
  for set in "${decoded_sets[@]}"; do
    step steps/encode.py --adapters exp/adapters "data/$set" "feats/tuned/$set"
  done
}

tuned_systems() {
  tune_moonshine
  decode_and_score --system tuned_neural --baseline neural --feats feats/tuned --graph "exp/$base/graph" \
    --model exp/tuned_neural --sections neural
  second_pass_systems --model exp/tuned_neural --feats feats/tuned --rescored tuned_rescored \
    --rescored-baseline neural_rescored --general tuned_general --general-baseline general
  $best_rescore || return 0
  local set
  for set in "${decoded_sets[@]}"; do
    step steps/make_nbest.py --section neural --model exp/tuned_neural --lang "$base_lang" \
      --model-feats "feats/tuned/$set" --model exp/neural --lang "$base_lang" --model-feats "feats/encoded/$set" \
      --rescoring-lms data/lm_rescoring ${general_lm[@]+"${general_lm[@]}"} --feats "feats/tuned/$set" \
      --decoded "exp/tuned_rescored/decode_$set" --lm data/lm_rescoring --out "exp/tuned_combined/nbest_$set"
  done
  rescore --system tuned_combined --baseline tuned_rescored --nbest exp/tuned_combined
}

neural_systems() {
  local usable
  usable=$("$python" "$root/utils/usable_pretrained.py" data/local/corpus)
  if [[ $usable == *moonshine* ]]; then
    train_network
  else
    train_network -- --other-language
  fi
  decode_and_score --system neural --baseline "$base" --feats feats/encoded --graph "exp/$base/graph" \
    --model exp/neural --sections neural

  if $neural_papers; then
    sets_as_outputs --prefix "" --feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" \
      -- "${encoded_speech[@]}"
  fi

  if $general_enabled && [[ $usable == *trigram* ]]; then
    step steps/train_general_lm.py --corpus data/local/corpus --dictionary data/local/dict --out data/lm_general
    step steps/prepare_general_lang.py --lang "$base_lang" --lm data/lm_general --out data/lang_general
    step steps/make_graph.py --lang data/lang_general --lm data/lm_general --model "exp/$base" --out exp/general/graph
    general_lm=(--general-lm data/lm_general)
  elif $general_enabled && [[ $usable && $L2ASR_MODE == run ]]; then
    echo "  general is skipped: its language model comes with pocketsphinx, which is not installed" >&2
  fi
  second_pass_systems --model exp/neural --feats feats/encoded --rescored neural_rescored \
    --rescored-baseline neural --general general --general-baseline neural
  ! $scorer_enabled || train_scorer
  # A work directory from before the tuning keeps its table until stage 10 runs again.
  if $tuning_enabled && [[ $usable == *moonshine* && $neural_encoder != none && -z $neural_encoder_file ]] &&
    [[ $L2ASR_MODE == run || -d exp/adapters ]]; then
    tuned_systems
  fi
}

# The row of the model in the package. It is no result of this run, so `best` and the saved model pass it over.
ready_row() {
  local test=()
  $ready_enabled && [[ ! -f data/dev/feats.scp && ($L2ASR_MODE == run || -d exp/ready) ]] || return 0
  [[ $("$python" "$root/utils/usable_pretrained.py" data/local/corpus) ]] || return 0
  [[ $decode_sets == dev ]] || test=(--test-data data/test)
  step steps/try_ready_model.py --baseline best --train-data data/train ${test[@]+"${test[@]}"} data/dev exp/ready
}

# A network that has heard no learner. Their training speech only designs the sets, the variants and the word HMMs.
native_neural_systems() {
  has_native_corpus native_neural || return 0
  local copy set speech=()
  train_native_models
  for ((copy = 0; copy <= neural_copies; copy++)); do
    step steps/encode.py --copy "$copy" data/native/train "feats/encoded/native$copy"
    speech+=(--feats "feats/encoded/native$copy")
  done
  for set in "${decoded_sets[@]}"; do
    step steps/encode.py "data/$set" "feats/encoded/$set"
  done
  step steps/train_network.py "${speech[@]}" --ali-feats feats/native/train --lang data/lang_native --ali exp/native \
    --graph exp/native/graph --out exp/native_neural
  decode_and_score --system native_neural --baseline "" --feats feats/encoded --graph exp/native/graph \
    --model exp/native_neural --sections neural
  $neural_papers || return 0

  step steps/encode.py data/train feats/encoded/train0
  sets_as_outputs --prefix native_ --feats feats/native/train --lang data/lang_native --ali exp/native \
    -- "${speech[@]}"
  if has_method multipron; then
    multipron_system --system native_neural_multipron --baseline native_neural --recogniser native_neural \
      --feats feats/encoded --lang data/lang --sections neural
  fi
  if has_method word_hmm; then
    word_hmm_system --system native_neural_word_hmm --baseline native_neural --recogniser native_neural \
      --feats feats/encoded
  fi
}
