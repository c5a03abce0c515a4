
# Files and bundled names, where they belong. Everything else is left to the function above.
_frac_with_names() {
    local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]} names=none match
    if [[ $COMP_CWORD -gt 1 && $word != -* ]]; then
        case $flag in
            --palette) names="PALETTES" ;;
            --from) names="FORMULAS" ;;
            FLAGS) ;;
            *)
                case ${COMP_WORDS[1]} in
                    new | join) names= ;;
                    COMMANDS) names="FORMULAS" ;;
                esac
                ;;
        esac
    fi
    if [[ $names == none ]]; then
        _frac "${1:-frac}" "$word" "$flag"
        return
    fi
    compopt -o filenames 2>/dev/null
    COMPREPLY=()
    while IFS= read -r match; do COMPREPLY+=("$match"); done < <(compgen -f -- "$word"; compgen -W "$names" -- "$word")
}

complete -F _frac_with_names -o bashdefault -o default frac
