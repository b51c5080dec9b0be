// Each script pipes the line, up to the cursor, to `agent __complete`, which answers from the command table.
// So a saved script outlives an upgrade, and a secret on the line is never in a process's arguments.
// Paths are left to the shell, which knows how to quote them.

const BASH = `# Completion of Longshore's agent for bash
_longshore_agent() {
  local paths lead word rest
  COMPREPLY=()
  {
    IFS= read -r paths && IFS= read -r lead || return 0
    # Readline's word starts after "=", unless COMP_WORDBREAKS was changed.
    [[ $2 == "$lead"* ]] || lead=
    while IFS=$'\\t' read -r word rest; do COMPREPLY+=("$lead$word"); done
  } < <(printf %s "\${COMP_LINE:0:COMP_POINT}" | "\${1/#\\~/$HOME}" __complete 2>/dev/null)
  case $paths in
  files) compopt -o default ;;
  folders) compopt -o plusdirs ;;
  esac
  return 0
}
complete -F _longshore_agent agent
`;

const ZSH = `#compdef agent
# Completion of Longshore's agent for zsh
_longshore_agent() {
  local -a answer described
  local line result=1 program=\${(Q)words[1]}
  answer=("\${(@f)$(print -rn -- "\${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX" |
    "\${program/#\\~/$HOME}" __complete 2>/dev/null)}")
  [[ -z $answer[2] ]] || compset -p \${#answer[2]}
  for line in "\${(@)answer[3,-1]}"; do described+=("\${\${line//:/\\\\:}/$'\\t'/:}"); done
  (($#described)) && _describe agent described && result=0
  case $answer[1] in
  files) _files && result=0 ;;
  folders) _files -/ && result=0 ;;
  esac
  return result
}
# A file in $fpath is called to complete; a sourced one only registers.
if [[ $zsh_eval_context[-1] == (loadautofunc|shfunc) ]]; then
  _longshore_agent "$@"
else
  (($+functions[compdef])) || { autoload -Uz compinit && compinit }
  compdef _longshore_agent agent
fi
`;

/** By the name of the shell. */
export const COMPLETION_SCRIPTS: ReadonlyMap<string, string> = new Map([
  ["bash", BASH],
  ["zsh", ZSH],
]);
