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
      run: |
        python3 -m venv "$RUNNER_TEMP/uncute"
        "$RUNNER_TEMP/uncute/bin/pip" install --quiet "${PACKAGE:-$GITHUB_ACTION_PATH}"

    - name: Check and gate
      id: check
      shell: bash
      env:
        ARGS: ${{ inputs.args }}
        CONFIG: ${{ inputs.config }}
        BASELINE: ${{ inputs.baseline }}
        SINCE: ${{ inputs.since }}
        FAIL_ON: ${{ inputs.fail-on }}
        SARIF_FILE: ${{ inputs.sarif-file }}
      run: |
        uncute=$RUNNER_TEMP/uncute/bin/uncute
        found=$(mktemp -d "$RUNNER_TEMP/uncute.XXXXXX")/found.sarif
        # xargs splits at quotes as a shell does, and expands nothing. If a file could not be
        # analysed, the SARIF says so and the gate fails.
        printf '%s\n' "$ARGS" |
          xargs "$uncute" check ${CONFIG:+--config "$CONFIG"} --exit-zero -o "$found" ||
          test -f "$found" || exit 2
        status=0
        "$uncute" gate "$found" --output-format github ${CONFIG:+--config "$CONFIG"} \
          ${BASELINE:+--baseline "$BASELINE"} ${SINCE:+--since "$SINCE"} \
          ${FAIL_ON:+--fail-on "$FAIL_ON"} || status=$?
        mkdir -p -- "$(dirname -- "$SARIF_FILE")"
        mv -- "$found" "$SARIF_FILE"
        echo "sarif-file=$SARIF_FILE" >> "$GITHUB_OUTPUT"
        exit "$status"
