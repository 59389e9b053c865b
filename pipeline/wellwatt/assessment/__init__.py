"""Computes a well's weekly indicators from its readings. It opens no file and no store.

Start with `well.assess`, which calls the steps in order. docs/method.md describes the method.
A *reading* is a logged value of one signal. A *sample* holds a value of each signal at one of
the times at which flow was logged. A *period* is a week, or a part of one if the pump was changed.
"""
