import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Job',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(max_length=30)),
                ('title', models.TextField()),
                ('recipient', models.TextField(blank=True)),
                ('payload', models.JSONField(default=dict)),
                ('about', models.CharField(blank=True, db_index=True, max_length=60)),
                ('topic', models.CharField(blank=True, max_length=90)),
                ('readers', models.CharField(max_length=40)),
                ('status', models.CharField(choices=[('waiting', 'Waiting'), ('running', 'Sending'), ('retrying', 'Failed, will retry'), ('done', 'Sent'), ('refused', 'Refused'), ('not_sent', 'Not sent')], default='waiting', max_length=10)),
                ('detail', models.TextField(blank=True)),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('due_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('finished_at', models.DateTimeField(null=True)),
            ],
            options={
                'ordering': ['-pk'],
                'indexes': [models.Index(fields=['status', 'due_at'], name='outbox_job_status_3738ee_idx')],
            },
        ),
    ]
