# shellcheck shell=bash
# Bash completion for all of Sribo's programs. Verbs, options and choices are read from --help when they are
# needed, so they cannot fall behind the programs.

# The rows under "Verbs:" or "Commands:", and the second word of "usage: PROGRAM verb ..." lines.
_sribo_verbs() {
    awk -v program="$1" '
        /^(Verbs|Commands):/ { listing = 1; next }
        /^[^ ]/ { listing = 0 }
        listing && /^  [a-z]/ { print $1; next }
        { sub(/^ *([Uu]sage:|or:)? */, "") }
        $1 == program && $2 ~ /^[a-z][a-z-]*$/ && (NF == 2 || $3 !~ /^[a-z]/) { print $2 }'
}

# What an option's value is called, such as FILE or enu|ned; nothing for a switch.
_sribo_value() {
    sed -nE "s/.*[[ ]$1(,? --[a-z-]+)?[ =]([A-Z][A-Z_]*|[a-z0-9-]+(\|[a-z0-9-]+)+)([^a-z].*)?\$/\2/p" | head -n 1
}

_sribo_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

# Anything that gets no offer falls to readline's completion of file names.
_sribo() {
    local program=${1/#\~/$HOME} word=$2 previous=$3 help verbs verb value earlier
    COMPREPLY=()
    help=$("$program" --help 2>/dev/null) || return
    verbs=$(_sribo_verbs "${program##*/}" <<<"$help")
    for earlier in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ $earlier ]] && grep -qxF -- "$earlier" <<<"$verbs"; then
            verb=$earlier
            value=$("$program" "$verb" --help 2>/dev/null) && help=$value
            break
        fi
    done

    # Readline splits --option=value at the sign.
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    value=
    [[ $previous =~ ^--?[a-z][a-z-]*$ ]] && value=$(_sribo_value "$previous" <<<"$help")
    if [[ $value == *'|'* ]]; then
        _sribo_offer "${value//|/ }" "$word"
    elif [[ $value ]]; then
        return
    elif [[ $word == -* ]]; then
        _sribo_offer "$(grep -oE -- '--[a-z][a-z0-9-]*' <<<"$help" | sort -u)" "$word"
    elif [[ ! $verb ]]; then
        _sribo_offer "$verbs" "$word"
    fi
}

complete -o default -F _sribo sribod sriboctl sribo-flight sribo-sim sribo-formation sribo-ros
