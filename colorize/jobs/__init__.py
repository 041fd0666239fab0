"""What the user asked for, be it one photo or many: jobs, their settings, and checks on their files.

Nothing here colours a picture. The command imports these before it knows that it will need NumPy.
"""
