(** [src/ot/tree.rs] and [src/ot/apply.rs]: trees, and what operations do to them.

    An operation is _valid_ on a tree (Definition 5) if [apply] gives [Some]. *)

From OT Require Export Op.

Inductive tree (L : Type) := Tree (label : L) (children : list (tree L)).
Arguments Tree {L}.

Section Trees.
Context {L : Type}.

Definition leaf (label : L) : tree L := Tree label [].

(** [items] with [new] in place of [count] of them, from [index] on. *)
Definition splice {X} (items : list X) (index count : nat) (new : list X) : list X :=
  firstn index items ++ new ++ skipn (index + count) items.

(** Definition 3, for any number of neighbours. *)
Fixpoint insert_t (t : tree L) (trees : list (tree L)) (pos : path) {struct pos} : option (tree L) :=
  let (label, children) := t in
  match pos with
  | [] => None
  | [index] =>
      if index <=? length children then Some (Tree label (splice children index 0 trees)) else None
  | index :: rest =>
      match nth_error children index with
      | None => None
      | Some child =>
          option_map (fun child => Tree label (splice children index 1 [child])) (insert_t child trees rest)
      end
  end.

(** Definition 4, for any number of neighbours. It gives those too. *)
Fixpoint delete_t (t : tree L) (pos : path) (count : nat) {struct pos} : option (tree L * list (tree L)) :=
  let (label, children) := t in
  match pos with
  | [] => None
  | [index] =>
      if index + count <=? length children
      then Some (Tree label (splice children index count []), firstn count (skipn index children))
      else None
  | index :: rest =>
      match nth_error children index with
      | None => None
      | Some child =>
          option_map (fun '(child, gone) => (Tree label (splice children index 1 [child]), gone))
            (delete_t child rest count)
      end
  end.

Definition apply (t : tree L) (o : op (tree L)) : option (tree L) :=
  if negb (is_well_formed o) then None else
  match o with
  | Insert pos trees => insert_t t trees pos
  | Delete pos count => option_map fst (delete_t t pos count)
  | Move source target =>
      match delete_t t source 1 with
      | Some (rest, moved) => insert_t rest moved target
      | None => None
      end
  | NoOp => Some t
  end.

Fixpoint apply_all (t : tree L) (ops : list (op (tree L))) : option (tree L) :=
  match ops with
  | [] => Some t
  | o :: later => match apply t o with Some t => apply_all t later | None => None end
  end.

End Trees.
