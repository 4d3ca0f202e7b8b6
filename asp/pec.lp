% The domain-independent part: axioms PEC1 to PEC18 of D'Asaro, Bikakis, Dickens and Miller,
% "Foundations for a Probabilistic Event Calculus" (arXiv 1703.06815), section 3.2.
% A weight is frac(N,D), since clingo's own division is on integers.

% A domain need not have all of these.
#defined fluent/1.  #defined action/1.  #defined belongsTo/2.
#defined causesOutcome/2.  #defined performed/3.

% PEC1: actions are boolean.
possVal(A,true) :- action(A).
possVal(A,false) :- action(A).

% PEC2: fluents and actions together. (The paper joins the two bodies with ";",
% which clingo would read as "and".)
fluentOrAction(X) :- fluent(X).
fluentOrAction(X) :- action(X).

% PEC3: literals.
literal((X,V)) :- possVal(X,V).

% PEC4: i-literals.
iLiteral((L,I)) :- literal(L), instant(I).

% PEC5: performances of probability 1.
definitelyPerformed(A,I) :- performed(A,I,frac(1,1)).

% PEC6: performances of any probability.
possiblyPerformed(A,I) :- performed(A,I,P).

% PEC7: a world gives each fluent and action one value at each instant.
1 { holds(((X,V),I)) : iLiteral(((X,V),I)) } 1 :- instant(I), fluentOrAction(X).

% PEC8: the instants at which a cause occurs.
inOcc(I) :- instant(I), causesOutcome(O,I).

% PEC9: the effect choice picks one outcome for each of them.
1 { effectChoice(O,I) : causesOutcome(O,I) } 1 :- inOcc(I).

% PEC10: the initial choice.
1 { initialChoice(O) : initialCondition(O) } 1.

% PEC11: closed world assumption: an action happens only if it may be performed ...
:- action(A), instant(I), holds(((A,true),I)), not possiblyPerformed(A,I).

% PEC12: ... and it does happen if it is definitely performed.
:- action(A), instant(I), holds(((A,false),I)), definitelyPerformed(A,I).

% PEC13: the initial condition: the chosen state holds at instant 0.
:- initialChoice((S,P)), literal(L), belongsTo(L,S), not holds((L,0)).

% PEC14: justified change: a chosen outcome holds at the next instant ...
:- instant(I), effectChoice((X,P),I), fluent(F), belongsTo((F,V),X),
   not holds(((F,V),I+1)), I < maxinst.

% PEC15: ... nothing outside that outcome changes ...
:- instant(I), fluent(F), not holds(((F,V),I)), effectChoice((X,P),I),
   not belongsTo((F,V),X), holds(((F,V),I+1)), I < maxinst.

% PEC16: ... and where no cause occurs, nothing changes.
:- fluent(F), instant(I), holds(((F,V),I)), not inOcc(I),
   not holds(((F,V),I+1)), I < maxinst.

% PEC17: a performance evaluates to P where its action happens ...
eval(A,I,P) :- action(A), instant(I), performed(A,I,P), holds(((A,true),I)).

% PEC18: ... and to 1-P where it does not.
eval(A,I,Q) :- action(A), instant(I), performed(A,I,P), holds(((A,false),I)), complement(P,Q).

% 1-P. Numbers too wide for clingo are strings, and the domain states their complement.
complement(frac(N,D),frac(D-N,D)) :- performed(_,_,frac(N,D)), D <= 2147483647.

% A stable model is a trace. Its weight is the product of the weights in its
% initialChoice, effectChoice and eval atoms.
#show holds/1.
#show initialChoice/1.
#show effectChoice/2.
#show eval/3.
