# shellcheck shell=bash disable=SC2154
# Wang 2017: the design of the phoneme sets, and the sets as a network's outputs. See docs/studies.md.

# Once a run: makes exp/sets from the learners' training speech.
design_sets() {
  is_due sets || return 0
  local sizes
  if ((${#design_sizes[@]} == 0)); then
    sizes=$("$python" "$root/utils/scale_set_sizes.py" data/local/dict)
    read -ra design_sizes <<<"$sizes"
    derived_settings+=(--set "design.sizes=$sizes")
  fi
  step steps/train_mono.py --feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" --out exp/front_end_mono
  step steps/phoneme_stats.py --feats "$base_feats/train" --lang "$base_lang" --mono exp/front_end_mono \
    --out exp/phoneme_stats
  step steps/design_sets.py --stats exp/phoneme_stats --dictionary data/local/dict --lm data/lm --out exp/sets
}

# Makes exp/native_sets. The confusions that count are those of the network that will use the sets.
design_native_sets() {
  recognise_phonemes --script steps/recognise_phoneme_lists.py --recogniser native_neural --models triphones \
    --out exp/native_neural_heard
  step steps/design_sets.py --hypotheses exp/native_neural_heard --stats exp/phoneme_stats \
    --dictionary data/local/dict --lm data/lm --out exp/native_sets
}

# Trains exp/NAME, for its tree and its graph. Options after `--` go to steps/train_set.py.
train_tree() {
  local name feats lang ali options
  read_flags "name feats lang ali options" "$@"
  step steps/train_set.py ${options[@]+"${options[@]}"} --feats "$feats" --lang "$lang" --ali "$ali" --out "exp/$name"
  step steps/make_graph.py --lang "$lang" --lm data/lm --model "exp/$name" --out "exp/$name/graph"
}

# Joins the lattices of a network's outputs into exp/SYSTEM. After `--` come the folders that have the outputs'.
join_outputs() {
  local system options set
  read_flags "system options" "$@"
  for set in "${decoded_sets[@]}"; do
    local decoded=("${options[@]/#/--decoded=}")
    step steps/join_lattices.py "${decoded[@]/%//decode_$set}" --out "exp/$system/decode_$set"
  done
}

# Rescores the lattices in --decoded with the models that come after `--`, as options of steps/make_nbest.py.
combine_outputs() {
  local system baseline decoded options
  read_flags "system baseline decoded options" "$@"
  draw_nbest --feats feats/encoded --decoded "$decoded" --lm data/lm --out "exp/$system" \
    -- --section neural --set neural.decoder=no --set "neural.size=$multi_nbest" "${options[@]}"
  rescore --system "$system" --baseline "$baseline" --nbest "exp/$system"
}

# Gives the network exp/${prefix}neural an output for the canonical phonemes and one for each set, and then, as the
# control, as many canonical ones. --feats, --lang and --ali are its GMM's.
# After `--` come the options that give a training step its encoded speech.
sets_as_outputs() {
  local prefix feats lang ali options
  read_flags "prefix feats lang ali options" "$@"
  local system=${prefix}neural gmm=(--feats "$feats" --ali "$ali") size number=0
  local train=(step steps/train_outputs.py "${options[@]}" --network "exp/$system" --ali-feats "$feats")
  local canonical=(--tree "exp/${prefix}canonical" --tree-lang "$lang") trees=() names=(canonical) langs=("$lang")
  # The learners' trees are those of stage 6, if there is one. Any other is grown, and its Gaussians hardly trained.
  local tree_options=(--section tri --set tri.iterations=2 --set tri.realignments=0 --set sets.realignments=0)
  if [[ -z $prefix ]]; then
    tree_options=(--section "")
  fi
  train+=(--lang "$lang" --ali "$ali")
  design_sets
  [[ -z $prefix ]] || design_native_sets
  train_tree --name "${prefix}canonical" "${gmm[@]}" --lang "$lang" -- "${tree_options[@]}"
  for size in "${design_sizes[@]}"; do
    names+=("set$size") langs+=("data/lang_${prefix}set$size")
    step steps/rewrite_lang.py --lang "$lang" --phoneme-set "exp/${prefix}sets/set$size.txt" --out "${langs[-1]}"
    train_tree --name "${prefix}set$size" "${gmm[@]}" --lang "${langs[-1]}" -- "${tree_options[@]}"
    trees+=(--tree "exp/${prefix}set$size" --tree-lang "${langs[-1]}")
  done
  "${train[@]}" "${canonical[@]}" "${trees[@]}" --out "exp/${system}_outputs"

  local baseline=$system scores=() at
  for at in "${!names[@]}"; do
    local model=exp/${system}_outputs/$prefix${names[at]}
    decode_and_score --system "${system}_${names[at]}" --baseline "$baseline" --feats feats/encoded \
      --graph "exp/$prefix${names[at]}/graph" --model "$model" --sections neural
    baseline=${system}_canonical scores+=(--model "$model" --lang "${langs[at]}")
  done
  join_outputs --system "${system}_multi" -- "${names[@]/#/exp/${system}_}"
  tune_and_score --script steps/score.py --system "${system}_multi" --baseline "$baseline" \
    --dev "exp/${system}_multi/decode_dev" --test "exp/${system}_multi/decode_test"
  combine_outputs --system "${system}_multi_rescored" --baseline "$baseline" --decoded "exp/${system}_multi" \
    -- "${scores[@]}"
  $multi_control || return 0

  trees=() names=(canonical) scores=()
  for size in "${design_sizes[@]}"; do
    names+=("canonical$((++number))")
    train_tree --name "$prefix${names[-1]}" "${gmm[@]}" --lang "$lang" -- "${tree_options[@]}" --seed "$number"
    trees+=(--tree "exp/$prefix${names[-1]}" --tree-lang "$lang")
  done
  "${train[@]}" "${canonical[@]}" "${trees[@]}" --out "exp/${system}_control_outputs"
  local name set
  for name in "${names[@]}"; do
    scores+=(--model "exp/${system}_control_outputs/$prefix$name" --lang "$lang")
    for set in "${decoded_sets[@]}"; do
      step steps/decode.py --sections neural --feats "feats/encoded/$set" --graph "exp/$prefix$name/graph" \
        --model "${scores[-3]}" --out "exp/${system}_control/$name/decode_$set"
    done
  done
  join_outputs --system "${system}_control" -- "${names[@]/#/exp/${system}_control/}"
  combine_outputs --system "${system}_control" --baseline "$baseline" --decoded "exp/${system}_control" \
    -- "${scores[@]}"
}
