% Several i-propositions: this axiom takes the place of PEC10. A state of the Sth is id(start(S),K).

% INI1 (for PEC10): the initial choice picks one state from each.
1 { initialChoice((id(S,K),P)) : initialCondition((id(S,K),P)) } 1 :- initialCondition((id(S,_),_)).
