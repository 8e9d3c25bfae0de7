# shellcheck shell=bash disable=SC2154
# Phoneme sets for a sample of the learners who will be recognised, and their controls. See docs/sample-sets.md.

sample_feats=$base_feats/dev

# Gives data/sample the features that stage 4 gave dev.
make_sample_features() {
  local warps=() feats=feats/sample
  if [[ $front_end_name != tri ]] && $front_end_vtln; then
    warps=(--warps exp/vtln)
  fi
  step steps/make_mfcc.py ${warps[@]+"${warps[@]}"} data/sample "$feats/mfcc"
  if [[ $front_end_name == tri ]]; then
    step steps/add_deltas.py "$feats/mfcc" "$feats/tri"
  else
    step steps/apply_lda.py --feats "$feats/mfcc" --model exp/lda --out "$feats/lda"
  fi
  if [[ $front_end_name == sat ]]; then
    step steps/adapt.py --feats "$feats/lda" --graph exp/sat/graph --model exp/sat --out "$feats/sat"
  fi
  sample_feats=$feats/$front_end_name
}

# Stage 5, after design_sets.
design_for_sample() {
  if [[ -n $sample_speech_dir ]]; then
    step local/sample.py "$sample_speech_dir" data/test data/sample
    make_sample_features
  fi
  if ! $sample_transcribed; then
    step steps/label_speech.py --sections "$base" --feats "$sample_feats" --graph "exp/$base/graph" \
      --model "exp/$base" --out feats/sample/recognised
    sample_feats=feats/sample/recognised
  fi
  step steps/measure_contrasts.py --feats "$base_feats/train" --sample "$sample_feats" --lang "$base_lang" \
    --mono exp/front_end_mono --out exp/contrasts
  step steps/design_for_sample.py --contrasts exp/contrasts --dictionary data/local/dict --dev-data data/dev \
    --decoded "exp/$base/decode_dev" --out exp/sample_sets
}

has_sample_sets() { compgen -G "$1/exp/sample_sets/set*.txt" >/dev/null; }

# Stage 6, after `canonical`. Where stage 5 found nothing to merge, there are no rows.
try_sample_sets() {
  # A later seed has the first one's rows even so, or their means would leave out the seeds that merge nothing.
  has_sample_sets "${L2ASR_FIRST_SEED:-.}" || return 0
  local file name decoded=() chosen=canonical best_set=
  for file in exp/sample_sets/set*.txt; do
    [[ $file =~ /(set[0-9]+)\.txt$ ]] || continue
    name=${BASH_REMATCH[1]}
    step steps/rewrite_lang.py --lang "$base_lang" --phoneme-set "$file" --out "data/lang_sample_$name"
    train_tree --name "sample/$name" --feats "$base_feats/train" --lang "data/lang_sample_$name" --ali "exp/$base"
    step steps/decode.py --sections "$base" --feats "$base_feats/dev" --graph "exp/sample/$name/graph" \
      --model "exp/sample/$name" --out "exp/sample/$name/decode_dev"
    decoded+=(--decoded "exp/sample/$name/decode_dev") best_set=$name
  done
  if ((${#decoded[@]})); then
    step steps/choose_set.py --dev-data data/dev --canonical exp/canonical/decode_dev "${decoded[@]}" \
      --out exp/sample/choice
    if [[ -f exp/sample/choice/chosen ]]; then
      chosen=$(<exp/sample/choice/chosen) best_set=$(<exp/sample/choice/best_set)
    fi
  fi
  local model=exp/canonical
  if [[ $chosen != canonical ]]; then
    model=exp/sample/$chosen
    [[ $decode_sets == dev ]] || step steps/decode.py --sections "$base" --feats "$base_feats/test" \
      --graph "$model/graph" --model "$model" --out "$model/decode_test"
  fi
  score_lattices_of --model "$model" --system sample_set
  ! $sample_controls || sample_controls_for "$best_set"
}

score_lattices_of() {
  local model system
  read_flags "model system" "$@"
  tune_and_score --script steps/score.py --system "$system" --baseline canonical \
    --dev "$model/decode_dev" --test "$model/decode_test"
}

# sample_controls_for SET: with no SET, nothing is merged.
sample_controls_for() {
  local model=exp/canonical lang=$base_lang variants_lang=$base_lang variants_graph=exp/canonical/graph
  if [[ -z $1 ]]; then
    score_lattices_of --model exp/canonical --system sample_variants
  else
    model=exp/sample/$1 lang=data/lang_sample_$1
    variants_lang=data/lang_sample_variants variants_graph=exp/sample_variants/graph
    step steps/add_merged_variants.py --lang "$base_lang" --phoneme-set "exp/sample_sets/$1.txt" \
      --contrasts exp/contrasts --out "$variants_lang"
    step steps/make_graph.py --lang "$variants_lang" --lm data/lm --model exp/canonical --out "$variants_graph"
    decode_and_score --system sample_variants --baseline canonical --feats "$base_feats" \
      --graph "$variants_graph" --model exp/canonical --sections "$base"
  fi
  adapt_to_sample --system sample_adapted --model exp/canonical --lang "$base_lang" --graph exp/canonical/graph
  adapt_to_sample --system sample_variants_adapted --model exp/canonical --lang "$variants_lang" --graph "$variants_graph"
  adapt_to_sample --system sample_set_adapted --model "$model" --lang "$lang" --graph "$model/graph"
}

adapt_to_sample() {
  local system model lang graph test=()
  read_flags "system model lang graph" "$@"
  [[ $decode_sets == dev ]] || test=(--test "$base_feats/test")
  step steps/adapt_to_sample.py --system "$system" --baseline canonical --sample "$sample_feats" \
    --dev "$base_feats/dev" ${test[@]+"${test[@]}"} --lang "$lang" --model "$model" --graph "$graph" \
    --out "exp/$system/score"
  results+=(--result "exp/$system/score")
}
