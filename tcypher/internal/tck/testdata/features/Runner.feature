Feature: The runner passes only what is right

  Scenario Outline: <verdict> value
    Given an empty graph
    When executing query: CREATE p = (:A {n: 1})-[:T]->() RETURN [p, 1, 'x'] AS v
    Then the result should be, in any order:
      | <column> |
      | <value>  |
    And the side effects should be:
      | +nodes         | <nodes> |
      | +relationships | 1       |
      | +labels        | 1       |
      | +properties    | 1       |

    Examples:
      | verdict | column | value                              | nodes |
      | Right   | v      | [<(:A {n: 1})-[:T]->()>, 1, 'x']   | 2     |
      | Wrong   | w      | [<(:A {n: 1})-[:T]->()>, 1, 'x']   | 2     |
      | Wrong   | v      | [<(:A {n: 1})<-[:T]-()>, 1, 'x']   | 2     |
      | Wrong   | v      | [<(:A {n: 2})-[:T]->()>, 1, 'x']   | 2     |
      | Wrong   | v      | [<(:A {n: 1})-[:T]->()>, 1.0, 'x'] | 2     |
      | Wrong   | v      | [<(:A {n: 1})-[:T]->()>, 'x', 1]   | 2     |
      | Wrong   | v      | [<(:A {n: 1})-[:T]->()>, 1, 'x']   | 1     |

  Scenario Outline: <verdict> expectation
    Given any graph
    When executing query: <query>
    Then <expectation>

    Examples:
      | verdict | query     | expectation                                                            |
      | Right   | RETURN x  | a SyntaxError should be raised at compile time: UndefinedVariable      |
      | Wrong   | RETURN x  | a SyntaxError should be raised at runtime: UndefinedVariable           |
      | Wrong   | RETURN x  | a TypeError should be raised at compile time: UndefinedVariable        |
      | Wrong   | RETURN x  | a SyntaxError should be raised at compile time: UnknownFunction        |
      | Wrong   | RETURN 1  | a SyntaxError should be raised at any time: *                          |
      | Wrong   | RETURN 1  | the result should be empty                                             |
      | Wrong   | RETURN x  | the result should be empty                                             |
      | Wrong   | CREATE () | no side effects                                                        |
      | Wrong   | RETURN 1  | something unheard of                                                   |

  Scenario Outline: <verdict> order
    Given any graph
    When executing query: UNWIND [2, 1] AS n RETURN n
    Then the result should be, in <order>:
      | n |
      | 1 |
      | 2 |

    Examples:
      | verdict | order     |
      | Right   | any order |
      | Wrong   | order     |
