"""What `guest.py` and `micropython.py` say to each other: items of a tag and a number.

The guest sends a call's arguments, then CALL with the function's number. GET takes a name instead.
"""

ITEM = "<Bq"  # from the guest. Answers are two words, which it can read without allocating.

NONE, INTEGER, OBJECT, BYTES = 0, 1, 2, 3  # after BYTES, that many follow
KEYWORD, GET, CALL = 4, 5, 6  # KEYWORD is like BYTES, and names the argument before it
FILLED = 7  # like BYTES, before the answer: the new contents of the buffer among the arguments
READY = 8  # how many streams `ipoll` found
NO_ACKNOWLEDGE, CTRL_C = 9, 10
