(** Prints what the proved functions give, for [cargo test] to compare the Rust with.

    A line has the name of the function after [xform_], its two arguments, its results with the priority
    [First], and those with [Second] if they differ.
    An operation is [+path*count], [-path*count], [path>path] or [0]. *)

From Coq Require Import NArith String DecimalString.
From OT Require Import Xform.
Local Open Scope list_scope.

Definition operation := op unit.

Definition number (n : nat) : string := NilEmpty.string_of_uint (Nat.to_uint n).

Definition show_path (pos : path) : string := String.concat "." (map number pos).

Definition show_op (o : operation) : string :=
  let times count := (if Nat.eqb count 1 then "" else "*" ++ number count)%string in
  match o with
  | Insert pos trees => "+" ++ show_path pos ++ times (List.length trees)
  | Delete pos count => "-" ++ show_path pos ++ times count
  | Move source target => show_path source ++ ">" ++ show_path target
  | NoOp => "0"
  end%string.

Definition show_pair (pair : list operation * list operation) : string :=
  String.concat " / " (map (fun ops => String.concat " " (map show_op ops)) [fst pair; snd pair]).

Definition line (name : string) given (results : priority -> list operation * list operation) : string :=
  let (first, second) := (show_pair (results First), show_pair (results Second)) in
  String.concat " | " ([name; show_pair given; first] ++ if String.eqb first second then [] else [second]).

Definition pair_line '(op1, op2) := line "t" ([op1], [op2]) (xform_t op1 op2).

(** All paths of up to [depth] indices below [width]. *)
Fixpoint paths (width depth : nat) : list path :=
  match depth with
  | 0 => []
  | S depth => flat_map (fun index => map (cons index) ([] :: paths width depth)) (seq 0 width)
  end.

Definition runs (count : nat) (places : list path) : list operation :=
  flat_map (fun pos => [Insert pos (repeat tt count); Delete pos count]) places.

Definition all_pairs (ops : list operation) : list string := map pair_line (list_prod ops ops).

Definition short_singles :=
  let deeper := filter (fun pos => Nat.eqb (List.length pos) 3) (paths 2 3) in
  all_pairs (runs 1 (paths 3 2 ++ deeper)).

Definition short_runs_and_moves :=
  let places := paths 2 2 in
  all_pairs (NoOp :: runs 1 places ++ runs 2 places ++ map (uncurry Move) (list_prod places places)).

(** Park and Miller's generator. Each draw takes a state, and gives a value and the next state. *)
Definition below (limit : nat) (state : N) : nat * N :=
  let next := (state * 48271 mod 2147483647)%N in (N.to_nat (next / 256 mod N.of_nat limit), next).

Fixpoint several {A} (count : nat) (draw : N -> A * N) (state : N) : list A * N :=
  match count with
  | 0 => ([], state)
  | S count => let (one, state) := draw state in let (more, state) := several count draw state in (one :: more, state)
  end.

(** A path that follows [trunk] for a while, since paths that part at once leave each other alone. *)
Definition random_path (trunk : path) state : path * N :=
  let (left_out, state) := below 3 state in
  let (own, state) := below 2 state in
  let (rest, state) := several (S own) (below 4) state in
  (firstn (List.length trunk - left_out) trunk ++ rest, state).

Definition random_op (trunk : path) state : operation * N :=
  let (kind, state) := below 5 state in
  let (more, state) := below 6 state in
  let (pos, state) := random_path trunk state in
  let (target, state) := random_path trunk state in
  let count := max 1 (more - 1) in
  (match kind with 0 | 1 => Insert pos (repeat tt count) | 2 | 3 => Delete pos count | _ => Move pos target end, state).

Definition long_pair state : string * N :=
  let (depth, state) := below 10 state in
  let (trunk, state) := several (3 + depth) (below 4) state in
  let (op1, state) := random_op trunk state in
  let (op2, state) := random_op trunk state in
  (pair_line (op1, op2), state).

Definition sequences state : string * N :=
  let (first, state) := several 4 (random_op [1]) state in
  let (second, state) := several 4 (random_op [1]) state in
  (line "sequences" (first, second) (xform_sequences first second), state).

Set Printing Width 1000.
Set Printing Depth 100000.
Local Open Scope string_scope.
Compute short_singles.
Compute short_runs_and_moves.
Compute fst (several 2000 long_pair 1%N).
Compute fst (several 300 sequences 2%N).
