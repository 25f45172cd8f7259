Inductive N := Z | S (n : N).
Inductive Bo := yes | no.
Definition neg b := match b with yes => no | no => yes end.
Definition rec n (P : N -> Type) z s := N_rect P z s n.
