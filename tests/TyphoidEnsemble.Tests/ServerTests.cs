using System.Diagnostics;
using System.Text.Json.Nodes;

namespace TyphoidEnsemble.Tests;

public class ServerTests
{
    [Fact]
    public void EveryLineGetsItsAnswerAndTheServerEndsWithItsInput()
    {
        using var server = Process.Start(
            new ProcessStartInfo(Child.Typhoid[0], [Child.Typhoid[1], "serve"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            }
        )!;
        JsonNode Ask(string line)
        {
            server.StandardInput.WriteLine(line);
            return JsonNode.Parse(server.StandardOutput.ReadLine()!)!;
        }

        Assert.Equal(2, (int)JsonNode.Parse(server.StandardOutput.ReadLine()!)!["protocol"]!);
        Assert.All(
            [
                "",
                "{",
                "[1]",
                """{"command": "submit"}""",
                """{"command": "run", "subject": []}""",
                """{"command": "run", "subject": "svicr", "options": {"set": 5}}""",
            ],
            line => Assert.Equal(2, (int)Ask(line)["status"]!)
        );
        JsonNode answer = Ask("""{"id": 7, "command": "models"}""");
        Assert.Equal((7, 0, "svicr"), ((int)answer["id"]!, (int)answer["status"]!, (string)answer["table"]![1]![0]!));
        server.StandardInput.Close();
        Child.Await(() => server.HasExited, "the server to end");
        Assert.Equal(0, server.ExitCode);
    }
}
