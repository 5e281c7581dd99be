name: uncute
description: Check C++ with uncute, annotate the findings, and leave a SARIF file for code scanning
branding:
  icon: scissors
  color: purple

inputs:
  args:
    description: Arguments for `uncute check`, such as paths or `-p build`, quoted as in a shell
    default: ""
  config:
    description: The settings file, if it is not the nearest uncute.toml
    default: ""
  baseline:
    description: An earlier SARIF file; only findings that it lacks fail the step
    default: ""
  since:
    description: A git revision; only findings on lines changed since the merge base fail the step
    default: ""
  fail-on:
    description: The lowest level that fails the step (note, warning or error)
    default: ""
  clang-tidy:
    description: Also run clang-tidy; `true` for the runner's own, or a version to install from PyPI
    default: "false"
  sarif-file:
    description: Where to leave the SARIF, with all findings, whether or not the step fails
    default: uncute.sarif
  package:
    description: What pip installs, such as a wheel or `uncute==0.1.0`; by default this action's source, compiled
    default: ""

outputs:
  sarif-file:
    description: The SARIF file; empty if none could be written
    value: ${{ steps.check.outputs.sarif-file }}

runs:
  using: composite
  steps:
    - name: Install uncute
      shell: bash
      env:
        PACKAGE: ${{ inputs.package }}
        CLANG_TIDY: ${{ inputs.clang-tidy }}
      run: |
        python3 -m venv "$RUNNER_TEMP/uncute"
        "$RUNNER_TEMP/uncute/bin/pip" install --quiet "${PACKAGE:-$GITHUB_ACTION_PATH}"
        case ${CLANG_TIDY:-} in
        '' | false | true) ;;
        *) "$RUNNER_TEMP/uncute/bin/pip" install --quiet "clang-tidy==$CLANG_TIDY" ;;
        esac

    - name: Check
      id: check
      shell: bash
      env:
        ARGS: ${{ inputs.args }}
        CONFIG: ${{ inputs.config }}
        BASELINE: ${{ inputs.baseline }}
        SINCE: ${{ inputs.since }}
        FAIL_ON: ${{ inputs.fail-on }}
        CLANG_TIDY: ${{ inputs.clang-tidy }}
        SARIF_FILE: ${{ inputs.sarif-file }}
      run: |
        scratch=$(mktemp -d "$RUNNER_TEMP/uncute.XXXXXX")
        # xargs splits at quotes as a shell does, and expands nothing.
        printf 'check %s\n' "$ARGS" | xargs printf '%s\0' > "$scratch/words" || exit 2
        words=()
        format=github
        while IFS= read -r -d '' word; do
          words+=("$word")
          case $word in -o* | --output*) format= ;; esac
        done < "$scratch/words"
        [ "${CLANG_TIDY:-}" != false ] || CLANG_TIDY=
        status=0
        "$RUNNER_TEMP/uncute/bin/uncute" check --sarif-file "$scratch/found.sarif" \
          ${format:+--output-format "$format"} ${CONFIG:+--config "$CONFIG"} \
          ${BASELINE:+--baseline "$BASELINE"} ${SINCE:+--since "$SINCE"} \
          ${FAIL_ON:+--fail-on "$FAIL_ON"} ${CLANG_TIDY:+--clang-tidy} "${words[@]:1}" || status=$?
        if [ -f "$scratch/found.sarif" ]; then
          mkdir -p -- "$(dirname -- "$SARIF_FILE")"
          mv -- "$scratch/found.sarif" "$SARIF_FILE"
          echo "sarif-file=$SARIF_FILE" >> "$GITHUB_OUTPUT"
        fi
        exit "$status"
