% Definitions.
%   definition(D)   D stands for a formula.
%   defined(D,I)    that formula holds at instant I.

#defined defined/2.

% DEF1: a definition is true or false, as an action is.
holds(((D,true),I)) :- defined(D,I).
holds(((D,false),I)) :- definition(D), instant(I), not defined(D,I).

% DEF2: so a fact about one selects traces, as a fact about a fluent does.
:- definition(D), holds(((D,true),I)), holds(((D,false),I)).
