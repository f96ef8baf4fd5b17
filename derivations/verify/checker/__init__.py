"""The rules of inference, and the replay of a proof by them. Only this grants `proved`.

Nothing here guesses, or reads a clock. Wherever there is a choice, a `Task` asks for a rule and its
certificate, and checks both. They come from a record, or from the search in `verify.proof`.
"""
