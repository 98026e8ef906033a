(** [src/ot/link.rs]: the two ends of a Jupiter link, each with its tree, and all that can happen to them. *)

From OT Require Export Tree Xform.

Section Link.
Context {L : Type}.
Notation transaction := (list (op (tree L))).

(** A transaction, or the bare count that an end reports when it has nothing to send. *)
Inductive message := Edit (seen : nat) (ops : transaction) | Acknowledgement (seen : nat).

Record link_end := {
  role : priority; (** [First] for the host. *)
  replica : tree L;
  acknowledged : nat;
  received : nat;
  queue : list transaction;
  on_the_way : list message; (** What it has sent, and the other end does not have yet. *)
}.

Definition new role replica : link_end := Build_link_end role replica 0 0 [] [].

Definition send (e : link_end) (ops : transaction) : option link_end :=
  option_map
    (fun edited => Build_link_end (role e) edited (acknowledged e) (received e) (queue e ++ [ops])
                     (on_the_way e ++ [Edit (received e) ops]))
    (apply_all (replica e) ops).

Definition with_on_the_way (e : link_end) messages : link_end :=
  Build_link_end (role e) (replica e) (acknowledged e) (received e) (queue e) messages.

Definition acknowledge (e : link_end) (seen : nat) : option link_end :=
  if (acknowledged e <=? seen) && (seen <=? acknowledged e + length (queue e))
  then Some (Build_link_end (role e) (replica e) seen (received e)
               (skipn (seen - acknowledged e) (queue e)) (on_the_way e))
  else None.

(** The loop of [Link::receive]. *)
Fixpoint xform_queue (queue : list transaction) (ops : transaction) role : list transaction * transaction :=
  match queue with
  | [] => ([], ops)
  | ours :: later =>
      let (ours, ops) := xform_sequences ours ops role in
      let (later, ops) := xform_queue later ops role in
      (ours :: later, ops)
  end.

(** [None] if the message is refused, for its count or by the tree. *)
Definition receive (e : link_end) (m : message) : option link_end :=
  match m with
  | Acknowledgement seen => acknowledge e seen
  | Edit seen ops =>
      match acknowledge e seen with
      | None => None
      | Some e =>
          let (queue, ops) := xform_queue (queue e) ops (role e) in
          option_map
            (fun edited => Build_link_end (role e) edited (acknowledged e) (S (received e)) queue (on_the_way e))
            (apply_all (replica e) ops)
      end
  end.

(** All that was on the way is lost, and [Link::unacknowledged] is sent. *)
Definition reconnect (e other : link_end) : option link_end :=
  option_map (fun e => with_on_the_way e (map (Edit (received e)) (queue e))) (acknowledge e (received other)).

(** The pairs of ends, in either order, that two equal replicas can come to. *)
Inductive reachable : link_end -> link_end -> Prop :=
| at_the_start t : reachable (new First t) (new Second t)
| by_symmetry a b : reachable a b -> reachable b a
| by_editing a b ops a' : reachable a b -> send a ops = Some a' -> reachable a' b
| by_acknowledging a b :
    reachable a b -> reachable (with_on_the_way a (on_the_way a ++ [Acknowledgement (received a)])) b
| by_receiving a b m later a' :
    reachable a b -> on_the_way b = m :: later -> receive a m = Some a' ->
    reachable a' (with_on_the_way b later)
| by_reconnecting a b a' b' :
    reachable a b -> reconnect a b = Some a' -> reconnect b a = Some b' -> reachable a' b'.

End Link.
