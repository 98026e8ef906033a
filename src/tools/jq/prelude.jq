# Where jaq differs from jq, or lacks a filter. These go through `rewrite` like any other filter.

# What `rewrite` turns operators into.
def _assign(paths; $value): [path(paths)] as $paths | _update_paths($paths; $value);
def _modify(paths; update): [path(paths)] as $paths | _update_paths($paths; update);
def _cannot_divide($a; $b): error("\($a) and \($b) cannot be divided because the divisor is zero");
def _divide(a; b): b as $b | a | if $b == 0 then _cannot_divide(.; $b) end | _quotient($b);
def _remainder(a; b):
  (b | _truncate) as $b | a | _truncate | if $b == 0 then _cannot_divide(.; $b) end | _modulo($b);
def _state: last;
def _index: if isnumber then floor end;
def _slice($from; $to):
  ($from | _index) as $from | ($to | if isnumber then ceil end) as $to
  | .[{start: $from, "end": $to}];

# Paths
def setpath($path; $value): _update_paths([$path]; $value);
def delpaths($paths): _delete_paths($paths);
def del(paths): delpaths([path(paths)]);
def leaf_paths: paths(scalars);
def pick(paths): . as $whole | reduce path(paths) as $path (null; setpath($path; $whole | getpath($path)));
def map_values(f): .[] |= f;
def walk(f): def visit: if isobject then map_values(visit) elif isarray then map(visit) end | f; visit;

# Objects and arrays
def _first_member($names): first(.[$names[]] | values) // null;
def from_entries:
  reduce .[] as $entry ({};
    ($entry | _first_member(["key", "k", "name", "Name", "Key", "K"]) | tostring) as $key
    | . + {($key): ($entry | first(.[("value", "v", "Value") as $name | select(has($name)) | $name], null))});
def with_entries(f): to_entries | map(f) | from_entries;
def toarray: if isarray then . else [.] end;
def _reverse_array: reverse;
def reverse: if isstring then explode | _reverse_array | implode elif . == null then [] else _reverse_array end;
def flatten($depth):
  if $depth < 0 then error("flatten depth must not be negative") end
  | [.[] | if isarray and $depth > 0 then flatten($depth - 1)[] end];
def flatten: flatten(infinite);
def transpose: [range(map(length) | max // 0) as $column | [.[][$column]]];
def IN(values): . as $wanted | any(values; . == $wanted);
def IN(source; values): any(source; IN(values));
def INDEX(rows; key): [rows | {key: (key | tostring), value: .}] | from_entries;
def INDEX(key): INDEX(.[]; key);
def JOIN($index; key): map([., $index[key]]);
def JOIN($index; rows; key): rows | [., $index[key]];
def JOIN($index; rows; key; combine): JOIN($index; rows; key) | combine;

# Streams
def nth($index; results): if $index < 0 then error("nth doesn't support negative indices") else first(skip($index | floor; results)) end;
def tostream:
  def leaves($path):
    if (isarray or isobject) and length > 0 then
      keys_unsorted as $keys | ($keys[] as $key | .[$key] | leaves($path + [$key])), [$path + [$keys[-1]]]
    else [$path, .] end;
  leaves([]);
def fromstream(events):
  foreach events as $event ({};
    if .done then {} end
    | if ($event | length) == 2
      then .value |= setpath($event[0]; $event[1]) | .done = ($event[0] == [])
      else .done = ($event[0] | length) == 1 end;
    select(.done) | .value);
def truncate_stream(events): . as $depth | null | events | select(.[0] | length > $depth) | .[0] |= .[$depth:];

# Text
def _json: tojson;
def tojson: _whole | _json;
def tostring: if isstring then . else tojson end;
def @json: tojson;
def @text: tostring;
def _cell: if . == null then "" elif isarray or isobject then error("\(.) cannot be joined") else tostring end;
def _join($separator): join($separator);
def join($separator): map(_cell) | _join($separator);
def _replace($old; $new): if contains($old) then split($old) | _join($new) end;
def _row: if isarray | not then error("\(.) is not an array, and so not a row") end;
def @csv: _row | map(if isstring then "\"" + _replace("\""; "\"\"") + "\"" end) | join(",");
def @tsv:
  _row | map(_cell | _replace("\\"; "\\\\") | _replace("\t"; "\\t") | _replace("\n"; "\\n") | _replace("\r"; "\\r"))
  | join("\t");
def _base64d: @base64d;
def @base64d: tostring | . + ["", "", "==", "="][length % 4] | _base64d;
def _trim_start($prefix): ltrimstr($prefix);
def _trim_end($suffix): rtrimstr($suffix);
def ltrimstr($prefix): if isstring and ($prefix | isstring) then _trim_start($prefix) end;
def rtrimstr($suffix): if isstring and ($suffix | isstring) then _trim_end($suffix) end;
def trimstr($affix): ltrimstr($affix) | rtrimstr($affix);
def _number: tonumber;
def tonumber: if isstring then _parse_number else _number end;

# Regular expressions
def match($regex; $flags): _matches($regex; $flags)[0][];
def test($regex; $flags): _matches($regex; $flags)[0] != [];
def _named_groups: [.captures[] | select(.name) | {(.name): .string}] | add // {};
def capture($regex; $flags): match($regex; $flags) | _named_groups;
def scan($regex; $flags): match($regex; "g" + $flags) | if .captures == [] then .string else .captures | map(.string) end;
def split($regex; $flags): _matches($regex; "g" + $flags)[1];
def splits($regex; $flags): split($regex; $flags)[];
def sub($regex; replacement; $flags):
  _matches($regex; $flags) as [$matches, $gaps]
  | [$matches[] | [_named_groups | replacement]] as $pieces
  | ($pieces | map(length) | max // 0) as $results
  | if $results > 0 then range($results) as $nth | [range($gaps | length) | $gaps[.] + $pieces[.][$nth]] | add end;
def gsub($regex; replacement; $flags): sub($regex; replacement; "g" + $flags);
def _with_flags: if isarray then . else [.] end;
def match($regex): ($regex | _with_flags) as [$regex, $flags] | match($regex; $flags);
def test($regex): ($regex | _with_flags) as [$regex, $flags] | test($regex; $flags);
def capture($regex): ($regex | _with_flags) as [$regex, $flags] | capture($regex; $flags);
def scan($regex): scan($regex; null);
def splits($regex): splits($regex; null);
def sub($regex; replacement): sub($regex; replacement; null);
def gsub($regex; replacement): gsub($regex; replacement; null);

# For `:find`: the array of the paths that `paths` selects.
def _selected(paths): _existing_paths([path(paths)]);
