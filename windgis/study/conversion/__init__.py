"""From weather to the panel: in blocks, on threads or workers, in bounded memory."""
